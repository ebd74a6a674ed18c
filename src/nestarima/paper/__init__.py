"""What is special to reproducing Naik & Handley. Only its config and rules name a dataset."""
