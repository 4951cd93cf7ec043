# For a minion in each host's management qube. Untested: Salt has never run this file. docs/fleet.md has its pillar.
{% set settings = pillar['qvm-gpu'] %}
{% set user = settings.get('user', 'user') %}
{% set config = salt['user.info'](user)['home'] ~ '/.config/qvm-gpu/config.yaml' %}
{% set mark = '/usr/local/lib/qvm-gpu/tarball-' ~ settings['sha256'] %}
{% set scratch = '/var/cache/qvm-gpu' %}
{% set is_installed = salt['file.file_exists'](mark) %}
{% set is_configured = salt['file.file_exists'](config)
     and salt['cp.hash_file'](config).get('hsum') == salt['cp.hash_file'](settings['config'], saltenv).get('hsum') %}

{% if not is_installed %}
qvm-gpu-tarball:
  file.managed:
    - name: {{ scratch }}/qvm-gpu.tar.gz
    - source: {{ settings['tarball'] | json }}
    - source_hash: sha256={{ settings['sha256'] }}
    - makedirs: true
    - show_changes: false

# Salt ignores source_hash for a salt:// source, so the sum is checked here.
qvm-gpu-install:
  cmd.run:
    - name: |
        set -e
        cd {{ scratch }}
        echo '{{ settings['sha256'] }}  qvm-gpu.tar.gz' | sha256sum --check --strict
        tar --extract --gzip --strip-components=1 --file=qvm-gpu.tar.gz
        ./install /usr/local
        touch {{ mark }}
        rm -r {{ scratch }}
    - require:
      - file: qvm-gpu-tarball
    - require_in:
      - cmd: qvm-gpu-apply
{% endif %}

qvm-gpu-config:
  file.managed:
    - name: {{ config | json }}
    - source: {{ settings['config'] | json }}
    - user: {{ user | json }}
    - mode: "0600"
    - makedirs: true
    - dir_mode: "0700"
    - backup: minion

# A stateful command's JSON says whether it changed anything, and its exit code whether it failed.
qvm-gpu-apply:
  cmd.run:
    - name: /usr/local/bin/qvm-gpu apply --json --config '{{ config }}'{{ ' --yes' if settings.get('agree') else '' }}
    - runas: {{ user | json }}
{% if is_installed and is_configured %}
    - stateful:
      - test_name: /usr/local/bin/qvm-gpu plan --json --config '{{ config }}'
{% else %}
    # A plan by the old program or for the old config would mislead, so test=True only says that apply would run.
    - stateful: true
{% endif %}
    - require:
      - file: qvm-gpu-config
