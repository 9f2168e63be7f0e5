"""Holds each run to the `timeout` and `memory` of its experiment."""
