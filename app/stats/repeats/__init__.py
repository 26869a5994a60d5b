"""What repeated failures of one object say: that objects differ, or that a repair does not make them new."""
