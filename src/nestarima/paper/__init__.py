"""What is special to reproducing Naik & Handley. The datasets are named in its config only."""
