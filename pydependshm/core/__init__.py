"""The only code that touches cffi: checked calls into csrc, numpy in and out."""
