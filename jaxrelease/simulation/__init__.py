"""The schedule recursion, its tuned kernel, and sampling."""
