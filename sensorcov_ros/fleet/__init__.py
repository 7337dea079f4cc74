"""What a coordinator and a robot decide: state machines with no I/O."""
