"""From columns of values to streams and events, whatever file held them."""
