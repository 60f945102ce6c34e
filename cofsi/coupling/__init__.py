"""The exchange that steps the fluid, the lines and the bodies together. It knows no concrete solver."""
