"""The sheets beside the jobs: resources, changeovers, the dispatch list and the key."""
