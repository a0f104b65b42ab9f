# One task forks any number of workers. Every run ends, though there are runs of every length.
# cover: coverable
# terminates: terminates
vars
    start working
rules
    start >= 1 -> start' = start - 1, working' = working + omega;
    working >= 1 -> working' = working - 1;
init
    start = 1, working = 0
target
    working >= 1000
