id: orbgrand_pdu_encoder
label: GRAND PDU Encoder
category: '[ORBGRAND]/Packets'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: "locals().get('code', 'bch:127,113')"
-   id: packed
    label: Packed Bytes
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: variable_length
    label: Variable Length
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: message
    id: in
    optional: true

outputs:
-   domain: message
    id: out
    optional: true
-   domain: message
    id: fail
    optional: true

asserts:
- >-
    ${ "Code must be the ID of a GRAND Code block, or a spec in quotes such as 'bch:127,113' (orbgrand info SPEC says what is wrong with one)." and orbgrand.code(code) }

templates:
    imports: |-
        from gnuradio import orbgrand
        from gnuradio.orbgrand import plain_errors
    make: >-
        orbgrand.pdu_encoder(${code}, packed=${packed}, variable_length=${variable_length})

documentation: |-
    Encodes one packet a PDU, of one message or several, and keeps its metadata. A PDU of the wrong length goes to fail, with the cause under "error".

    Packed Bytes: eight bits per byte, in and out. Variable Length: take packets of any length. Each is split over codewords, and the last is shortened; a plain CRC covers the whole packet.

    Code: the ID of a GRAND Code block, or a spec in quotes. Left alone, it is the flowgraph's variable named code, or BCH(127,113) if there is none.

file_format: 1
