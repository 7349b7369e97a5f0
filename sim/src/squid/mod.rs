//! A model of a real Squid, and advice for its configuration.
