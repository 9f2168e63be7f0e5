"""The HTML pages. They only lay out the results and the figures of the other packages."""
