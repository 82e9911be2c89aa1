id: scma_ldpc_decoder
label: SCMA LDPC Decoder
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
- id: iterations
  label: Iterations
  dtype: int
  default: '25'
- id: decoder
  label: Decoder
  dtype: enum
  default: sum-product
  options: [sum-product, min-sum]
  option_labels: [Sum-product, Offset min-sum]
  hide: part
- id: base_graph
  label: Base Graph
  dtype: enum
  default: None
  options: [None, '1', '2']
  option_labels: [As in the standard, '1', '2']
  hide: part
- id: invert_llr
  label: LLR Sign
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Positive means 0, Positive means 1 (gr-fec)]
  hide: ${ 'none' if invert_llr else 'part' }
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- label: in
  domain: stream
  dtype: float

outputs:
- label: out
  domain: stream
  dtype: byte

asserts:
- ${ 1 <= k <= 8448 }
- ${ k < n <= 65536 }
- ${ 1 <= iterations <= 1000 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.ldpc_decoder(
        ${k}, ${n}, ${iterations}, '${decoder}',
        base_graph=${base_graph}, invert_llr=${invert_llr}, length_tag=${length_tag},
    )
  callbacks:
  - set_iterations(${iterations})

documentation: |-
  The layered 5G NR LDPC decoder. A frame stops once its parity checks hold.

  Input: LLRs, ln P(0)/P(1), n to a frame. A last partial frame is padded with zeros, with
  a warning. NaN is an erasure.

  Output: k bits for each frame. One that did not decode has a tag decode_failed on its
  first bit.

  k, n: one 5G NR code block, with redundancy version 0.

  Decoder: min-sum is faster, and a little weaker.

  LLR Sign: gr-fec's decoders and GNU Radio's soft demappers take a positive value for a
  one, the opposite of ln P(0)/P(1). Choose Positive means 1 to work with them, or every
  bit comes out wrong.

  Length Tag: the tag that gives a packet's length. It is kept true for the output.

file_format: 1
