format: 1
regions:
  - zero: [[1, 0], [0, 1]]
  - {zero: [[0, 1]], nonzero: [[1, 0]]}
  - {zero: [[1, 0]], nonzero: [[0, 1]]}
  - {zero: [[1, -1]], nonzero: [[1, 0]]}  # the diagonal
  - rest: true
