"""What figures and widgets both draw: colour scales, pixel lookup, beachballs and the like.

It gives arrays and words, and loads without Matplotlib or Bokeh.
"""
