"""The HTML page, made from text and figures."""
