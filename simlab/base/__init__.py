"""What every layer uses: array checks, safe reading and writing of files, and cancellation."""
