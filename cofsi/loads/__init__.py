"""Force elements: loads with a state of their own, such as rotors and actuators."""
