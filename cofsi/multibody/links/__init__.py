"""Forces along one coordinate between two bodies: springs, dampers, end-stops, friction and actuators."""
