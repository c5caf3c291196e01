"""A file to data, in three steps: bytes to cells (``formats``), cells to a block (``tables``), a block to data
(``readings``). ``files`` takes a file through them.
"""
