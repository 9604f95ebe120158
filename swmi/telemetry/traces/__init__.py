"""Traces: what crossed a node's links, in memory and in pcap files."""
