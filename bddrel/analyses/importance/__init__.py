"""`importance`: which components matter most."""
