"""What a run hands back: snapshots, results, histories and what is measured on them."""
