"""The workbench: a local web page that edits a design and runs it, through the public functions alone."""
