"""Ask random and extreme models everything, and judge the answers by independent oracles."""
