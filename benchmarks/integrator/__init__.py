"""Reference evidences, from a program that shares no code with the library and uses no JAX."""
