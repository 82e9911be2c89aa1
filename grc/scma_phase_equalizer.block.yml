id: scma_phase_equalizer
label: SCMA Phase Equalizer
flags: [python]

parameters:
- id: resources
  label: Resources
  dtype: int
  default: '4'
  hide: part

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
- label: y
  domain: stream
  dtype: complex
  vlen: ${ resources }
- label: gain
  domain: stream
  dtype: float
  vlen: ${ resources }

asserts:
- ${ 1 <= resources <= 256 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.phase_equalizer(
        ${resources},
    )

documentation: |-
  Removes the channel's phase, which would mix I and Q.

  Input: the received slots y and their complex gains h.

  Output: y turned back by the phase of h, and the gain |h|.

  Resources: K, the number of values in a slot.

file_format: 1
