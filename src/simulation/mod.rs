//! Study designs with known truth, and their summaries.
