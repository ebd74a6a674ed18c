"""The model interface and the families that implement it. Nothing here touches a file."""
