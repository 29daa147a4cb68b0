id: orbgrand_fec_encoder_def
label: GRAND Encoder Definition
category: '[ORBGRAND]/FEC API'
flags: [show_id, python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'code'

value: ${ orbgrand.fec_encoder }

asserts:
- ${ hasattr(code, 'H') or isinstance(code, str) }

templates:
    imports: from gnuradio import orbgrand
    var_make: >-
        self.${id} = ${id} = orbgrand.fec_encoder(${code})

documentation: |-
    An encoder object for GNU Radio's own FEC blocks: stream, tagged and async. Give each block its own definition. It needs the C++ adapter (./run setup, or a CMake install).

file_format: 1
