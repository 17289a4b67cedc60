"""The recorder: one job from start to end, and the local channel that reaches it."""
