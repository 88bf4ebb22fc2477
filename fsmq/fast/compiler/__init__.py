"""A compiler from a small part of Python to machine code. It knows nothing of tables.

`translate` walks statements, `expressions` walks expressions, and `operations` has the instructions
for each operator. All write LLVM's language through `ir`. `native` has LLVM compile that text.
"""
