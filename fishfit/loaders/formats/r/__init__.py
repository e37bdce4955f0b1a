"""R's files, and the inputs of SPiCT and JABBA in them. Others take only from `contents`."""
