//! The `plateau` command.
