"""ARIMA models: a prior and a batched likelihood. Nothing here touches a file."""
