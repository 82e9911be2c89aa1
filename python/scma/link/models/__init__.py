"""The built-in channels as values, one to a file. `link/channel_models.py` lists them."""
