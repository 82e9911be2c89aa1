"""The SSD-SCMA link as a flowgraph, in block fading, with and without the quadrature delay."""

from gnuradio import gr, scma

CODEBOOK, EBN0_DB, USERS = "p-cb1", 16, 6


def bit_error_rate(delay: int) -> float:
    top = gr.top_block()
    source = scma.bit_source(USERS, seed=1)
    transmitter = scma.transmitter(CODEBOOK, delay)
    channel = scma.rayleigh_channel(CODEBOOK, EBN0_DB, "block", coherence=10)
    receiver = scma.receiver(CODEBOOK, EBN0_DB, delay, iterations=10)
    counter = scma.error_counter(USERS, block_bits=2, max_errors=5000)

    top.connect(transmitter, channel, receiver)
    top.connect((channel, 1), (receiver, 1))  # The gains.
    for user in range(USERS):
        top.connect((source, user), (transmitter, user))
        top.connect((source, user), (counter, user))
        top.connect((receiver, user), (counter, USERS + user))
    scma.run(top)
    return counter.ber


if __name__ == "__main__":
    print(f"SSD          BER {bit_error_rate(delay=20):.2e}")
    print(f"conventional BER {bit_error_rate(delay=0):.2e}")
