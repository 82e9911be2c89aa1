id: scma_ldpc_encoder
label: SCMA LDPC Encoder
flags: [python]

parameters:
- id: k
  label: Information Bits (k)
  dtype: int
  default: '853'
- id: n
  label: Coded Bits (n)
  dtype: int
  default: '1024'

inputs:
- label: in
  domain: stream
  dtype: byte

outputs:
- label: out
  domain: stream
  dtype: byte

asserts:
- ${ 1 <= k <= 8448 }
- ${ k < n <= 65536 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.ldpc_encoder(
        ${k}, ${n},
    )

documentation: |-
  The 5G NR LDPC encoder.

  Input: bits (0 or 1, one to a byte), k to a frame. A last partial frame is padded with
  zeros, with a warning.

  Output: n bits for each frame.

  k, n: one 5G NR code block, with redundancy version 0.

file_format: 1
