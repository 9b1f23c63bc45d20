"""A row of a factor held in vector registers, and the few operations that kernels need on it.

Numba turns a loop over a small rank into scalar code. These intrinsics emit LLVM vectors of one
chunk instead, which LLVM lowers to whatever the processor has: AVX-512, AVX, SSE or NEON.
"""
