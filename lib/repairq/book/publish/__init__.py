"""Running, rendering and handing out the chapters.

It serves the `repairq` command and the book's build. Only `take_parameters` is public.
"""
