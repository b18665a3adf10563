"""Convolutional codes: their shift register, its Viterbi decoder, and the weights of its paths."""
