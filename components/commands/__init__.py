"""What each command does, once `app.py` has parsed it."""
