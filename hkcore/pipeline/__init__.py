"""What the `hkcore` command does: find the notebooks, run them, and publish their findings."""
