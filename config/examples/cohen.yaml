# The example of Cohen (1977): `cohortflow markov config/examples/cohen.yaml`.
matrices:
  - [[0.5, 0.4], [0.8, 0]]
  - [[0.4, 0.857143], [0.7, 0]]
  - [[2, 1], [0.2, 0]]

# A column has the chances of going from its environment to each row's.
transition:
  - [0.5, 0, 0.8]
  - [0.3, 0.9, 0.2]
  - [0.2, 0.1, 0]

initial_population: [0.5, 0.5]
initial_state: 1
threshold: 0.75
