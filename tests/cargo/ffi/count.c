void count(int *counter) { *counter += 1; }
