"""LaTeX as papers print it, read against a model's own names. It is translated into our text grammar."""
