id: scma_encoder
label: SCMA Encoder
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
- id: per_user
  label: Output for Each User
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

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
  multiplicity: ${ users if per_user else 1 }

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 1 <= resources <= 256 }
- ${ 1 <= users <= 256 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.encoder(
        ${ codebook_file if codebook == "'file'" else codebook },
        per_user=${per_user},
        shape=(${resources}, ${users}),
    )

documentation: |-
  Maps each user's bits to a codeword, and adds the codewords.

  Input: one stream of bits (0 or 1, one to a byte) for each user; log2 M of them, most
  significant first, make a codeword.

  Output: the superimposed codeword, K complex values; or, for the uplink, each user's
  own.

  Codebook: a built-in, a file, or a variable that holds the name of either. Resources and
  Users are its K and J: they set the ports, and are checked when the flowgraph starts.

file_format: 1
