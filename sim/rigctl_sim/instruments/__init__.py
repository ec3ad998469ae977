"""One module per model, each written from the maker's protocol and not from our driver."""
