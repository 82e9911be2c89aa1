id: scma_receiver
label: SCMA Receiver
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
- id: noise
  label: Noise Level
  dtype: enum
  default: ebn0_db
  options: [ebn0_db, n0]
  option_labels: [Eb/N0, N0]
  hide: part
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '10'
  hide: ${ 'none' if noise == 'ebn0_db' else 'all' }
- id: n0
  label: N0
  dtype: real
  default: '0.05'
  hide: ${ 'none' if noise == 'n0' else 'all' }
- id: rate
  label: Code Rate
  dtype: real
  default: '1'
  hide: ${ 'part' if noise == 'ebn0_db' else 'all' }
- id: algorithm
  label: Algorithm
  dtype: enum
  default: mpa
  options: [mpa, max-log, map]
  option_labels: [MPA, Max-Log MPA, Exact MAP]
- id: iterations
  label: Iterations
  dtype: int
  default: '6'
  hide: ${ 'none' if algorithm != 'map' else 'all' }
- id: output
  label: Output
  dtype: enum
  default: bits
  options: [bits, llr]
  option_labels: [Hard bits, LLRs]
  option_attributes:
    type: [byte, float]
- id: user
  label: User (0 = all)
  dtype: int
  default: '0'
  hide: ${ 'none' if user else 'part' }

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ resources }
- label: h
  domain: stream
  dtype: complex
  vlen: ${ resources }

outputs:
- label: out
  domain: stream
  dtype: ${ output.type }
  multiplicity: ${ 1 if user else users }

asserts:
- ${ codebook != 'file' or codebook_file != '' }
- ${ 1 <= resources <= 256 }
- ${ 1 <= users <= 256 }
- ${ 0 <= delay <= 65536 }
- ${ n0 > 0 }
- ${ -300 <= ebn0_db <= 300 }
- ${ 0 < rate <= 1 }
- ${ 1 <= iterations <= 1000 }
- ${ 0 <= user <= users }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.receiver(
        ${ codebook_file if codebook == "'file'" else codebook },
        ${noise}=${ n0 if noise == 'n0' else ebn0_db }, rate=${rate},
        delay=${delay},
        iterations=${iterations}, algorithm='${algorithm}',
        output='${output}', user=${user} or None,
        shape=(${resources}, ${users}),
    )
  callbacks:
  - set_${noise}(${ n0 if noise == 'n0' else ebn0_db })
  - set_iterations(${iterations})

documentation: |-
  The phase equaliser, the deinterleaver and the detector in one block.

  Input: the received slots y and their complex gains h.

  Output: one stream for each user, or only for the chosen one, counted from 1: log2 M
  bits (0 or 1) or LLRs, ln P(0)/P(1), for each codeword.

  Codebook: a built-in, a file, or a variable that holds the name of either. Resources and
  Users are its K and J: they set the ports, and are checked when the flowgraph starts.

  Delay: that of the transmitter.

  Noise Level: Eb/N0, which allows for the code rate, or the complex noise variance N0. It
  can change while running.

file_format: 1
