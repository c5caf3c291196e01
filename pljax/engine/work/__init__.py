"""The kinds of piece: each turns a request into a kernel's table, and its output into an answer."""
