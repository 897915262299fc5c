from crct_core.hints import reads_like_round

__all__ = ["reads_like_round"]
