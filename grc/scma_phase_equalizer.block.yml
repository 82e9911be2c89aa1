id: scma_phase_equalizer
label: SCMA Phase Equalizer
flags: [python]

parameters:
- id: codebook
  label: Codebook
  dtype: string
  default: ''
  hide: ${ 'none' if codebook else 'part' }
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
- label: h
  domain: stream
  dtype: complex
  vlen: ${ antennas * (__import__('scma').resources_of(codebook) if codebook else resources) }

outputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ antennas * (__import__('scma').resources_of(codebook) if codebook else resources) }
- label: gain
  domain: stream
  dtype: float
  vlen: ${ antennas * (__import__('scma').resources_of(codebook) if codebook else resources) }

asserts:
- ${ 1 <= resources <= 256 }
- ${ 1 <= antennas <= 16 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.phase_equalizer(
        ${resources},
        codebook=${codebook} or None,
        antennas=${antennas},
    )

documentation: |-
  Removes the channel's phase, which would mix I and Q.

  Input: the received slots y and their complex gains h.

  Output: y turned back by the phase of h, and the gain |h|.

  Resources: K, the number of values in a slot.

  Codebook: a built-in's name, a file, or a variable that holds either. It sets Resources.

  Antennas: those of the channel. An item then holds each antenna's values in turn.

file_format: 1
