id: scma_quadrature_deinterleaver
label: SCMA Deinterleaver
flags: [python]

parameters:
- id: codebook
  label: Codebook
  dtype: string
  default: ''
  hide: ${ 'none' if codebook else 'part' }
- id: delay
  label: Delay (slots)
  dtype: int
  default: '1'
- id: resources
  label: Resources
  dtype: int
  default: '4'
  hide: ${ 'all' if codebook else 'part' }
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ antennas * (__import__('scma').resources_of(codebook) if codebook else resources) }
- label: gain
  domain: stream
  dtype: float
  vlen: ${ antennas * (__import__('scma').resources_of(codebook) if codebook else resources) }

outputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ antennas * (__import__('scma').resources_of(codebook) if codebook else resources) }
- label: gain_i
  domain: stream
  dtype: float
  vlen: ${ antennas * (__import__('scma').resources_of(codebook) if codebook else resources) }
- label: gain_q
  domain: stream
  dtype: float
  vlen: ${ antennas * (__import__('scma').resources_of(codebook) if codebook else resources) }

asserts:
- ${ 0 <= delay <= 65536 }
- ${ 1 <= resources <= 256 }
- ${ 1 <= antennas <= 16 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.quadrature_deinterleaver(
        ${delay}, ${resources},
        codebook=${codebook} or None,
        antennas=${antennas},
    )

documentation: |-
  Undoes the quadrature delay.

  Input: phase-equalised slots and their gains.

  Output: whole codewords, with the gains that their I and Q met. There are Delay fewer of
  them than slots.

  Delay: that of the transmitter.

  Codebook: a built-in's name, a file, or a variable that holds either. It sets Resources.

  Antennas: those of the channel. An item then holds each antenna's values in turn.

file_format: 1
