"""The built-in solvers. They use the public interface and the entry point, like any plugin."""
