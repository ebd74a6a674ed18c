"""Tables, pages and the closing lines for the terminal."""
