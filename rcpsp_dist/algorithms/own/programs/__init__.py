"""An algorithm that is a program, in any language."""
