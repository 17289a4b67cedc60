"""The sorts of step that a plan holds. Each is one subclass of `engine.step.Step`."""
