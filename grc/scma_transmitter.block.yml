id: scma_transmitter
label: SCMA Transmitter
flags: [python]

parameters:
- id: codebook
  label: Codebook
  dtype: string
  default: p-cb1
  options: [p-cb1, p-cb2, p-cb3, p-cb4, ami-cb1, ami-cb2, ssd-ber-4, ssd-ami-4, ssd-ber-8, ssd-ami-8, file]
  option_labels: [p-cb1, p-cb2, p-cb3, p-cb4, ami-cb1, ami-cb2, ssd-ber-4, ssd-ami-4, ssd-ber-8, ssd-ami-8, From a file]
- id: codebook_file
  label: Codebook File
  dtype: file_open
  hide: ${ 'none' if codebook == 'file' else 'all' }
- id: resources
  label: Resources
  dtype: int
  default: '4'
  hide: part
- id: users
  label: Users
  dtype: int
  default: '6'
  hide: part
- id: delay
  label: Delay (slots)
  dtype: int
  default: '1'

inputs:
- label: in
  domain: stream
  dtype: byte
  multiplicity: ${ users }

outputs:
- label: x
  domain: stream
  dtype: complex
  vlen: ${ resources }

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 1 <= resources <= 256 }
- ${ 1 <= users <= 256 }
- ${ 0 <= delay <= 65536 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.transmitter(
        ${ codebook_file if codebook == "'file'" else codebook },
        delay=${delay},
        shape=(${resources}, ${users}),
    )

documentation: |-
  The encoder and the quadrature delay in one block.

  Input: one stream of bits (0 or 1, one to a byte) for each user.

  Output: slots of K complex values.

  Codebook: a built-in, a file, or a variable that holds the name of either. Resources and
  Users are its K and J: they set the ports, and are checked when the flowgraph starts.

  Delay: 0 to 65536 slots. Above the channel's coherence length it doubles the diversity
  order; 0 gives conventional SCMA.

file_format: 1
