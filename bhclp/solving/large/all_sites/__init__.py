"""Every site of a large study: bounds that hold over all of them, and swaps with any of them."""
