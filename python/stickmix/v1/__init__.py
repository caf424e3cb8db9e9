"""The protobuf classes of the chain file, generated as docs/chain-format.md describes."""
