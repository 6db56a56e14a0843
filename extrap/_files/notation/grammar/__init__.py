"""Text as expression trees. One grammar serves every reader."""
