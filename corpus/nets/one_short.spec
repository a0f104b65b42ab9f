# With two tokens this would loop, so no weighting of the places shows that it ends with one.
# cover: uncoverable
# terminates: terminates
vars
    left right
rules
    left >= 1 -> left' = left - 1, right' = right + 1;
    right >= 2 -> right' = right - 2, left' = left + 2;
init
    left = 1, right = 0
target
    right >= 2
