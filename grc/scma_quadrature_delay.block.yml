id: scma_quadrature_delay
label: SCMA Quadrature Delay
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
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- label: x
  domain: stream
  dtype: complex
  vlen: ${ __import__('scma').resources_of(codebook) if codebook else resources }

outputs:
- label: x
  domain: stream
  dtype: complex
  vlen: ${ __import__('scma').resources_of(codebook) if codebook else resources }

asserts:
- ${ 0 <= delay <= 65536 }
- ${ 1 <= resources <= 256 }

templates:
  imports: from gnuradio import scma
  make: |-
    scma.quadrature_delay(
        ${delay}, ${resources},
        codebook=${codebook} or None, length_tag=${length_tag},
    )

documentation: |-
  Delays the quadrature component, so that I and Q meet different fades.

  Input: codewords of K complex values.

  Output: slot n holds I[n] + jQ[n - Delay]. A finite stream grows by Delay slots at its
  end. Tags stay with I.

  Delay: 0 to 65536 slots. Above the channel's coherence length it doubles the diversity
  order; 0 gives conventional SCMA.

  Codebook: a built-in's name, a file, or a variable that holds either. It sets Resources.

  Length Tag: the tag that gives a packet's length. It is kept true for the output.

file_format: 1
