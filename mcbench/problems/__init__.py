"""Problems: a matrix, a sampling and a noise model, each chosen and seeded on its own."""
