"""The delay-bounded Steiner arborescence problem on arrays. Its inner loops are compiled by Numba.

Nothing here knows switches or requests. Importing a module loads its machine code, or else compiles it.
"""
