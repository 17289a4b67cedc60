"""How named arrays make a recording, whichever file held them."""
