"""The numerical methods of the generated modules, as ordinary Python. `codegen.numpy.inline` copies them in.

Their names share one module with the model's, so all but the interface start with an underscore. `model.pyi` declares
what the templates supply; a function that needs none of it can be imported and run from here.
"""
