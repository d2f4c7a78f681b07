"""What every layer of the harness uses: errors, safe writing, and threads."""
