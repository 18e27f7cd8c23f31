"""One module for each kind of device, listed in layout.py. Numbers such as (4e) are the paper's equations."""
