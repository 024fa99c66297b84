"""The wire contract as generated code, for calls that the SDK does not wrap."""
