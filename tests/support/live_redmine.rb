# Fills an empty Redmine from the plan in ARGV[0], and writes the admin's API key to ARGV[1].
# It goes through the models, because the REST API cannot back-date an issue.
plan = JSON.parse(File.read(ARGV[0]))

Redmine::DefaultData::Loader.load('en') if Redmine::DefaultData::Loader.no_data?
Setting.rest_api_enabled = '1'
Setting.notified_events = []
User.current = User.find_by!(admin: true)
User.current.update_columns(must_change_passwd: false)

ActiveRecord::Base.transaction do
  affected = IssueCustomField.create!(
    name: 'Affected version', field_format: 'version', is_for_all: true, trackers: Tracker.all
  )
  plan.each do |identifier, contents|
    project = Project.create!(
      identifier: identifier, name: identifier, is_public: true, trackers: Tracker.all
    )
    project.set_parent!(Project.find(contents['parent'])) if contents['parent']
    if contents['issues'].any? { |row| row['assigned'] } # Only a member can be assigned.
      Member.create!(project: project, principal: User.current, roles: [Role.givable.first])
    end
    version_ids = contents['versions'].to_h do |name, day|
      [name, project.versions.create!(name: name, effective_date: day).id.to_s]
    end
    categories = Hash.new { |all, name| all[name] = project.issue_categories.create!(name: name) }
    contents['issues'].each do |row|
      issue = Issue.create!(
        project: project, tracker: Tracker.find_by!(name: row['type']), author: User.current,
        subject: row['title'] || 'Seeded', is_private: row['private'],
        priority: IssuePriority.find_by!(name: row['priority'] || 'Normal'),
        fixed_version_id: version_ids[row['fix_version']],
        assigned_to: row['assigned'] ? User.current : nil,
        category: row['component'] && categories[row['component']],
        custom_field_values: { affected.id => version_ids[row['version']] }
      )
      status = IssueStatus.find_by!(name: row['status'])
      issue.update_columns(
        status_id: status.id, closed_on: status.is_closed ? row['closed'] || row['created'] : nil,
        created_on: row['created'], updated_on: row['created']
      )
    end
  end
end
File.write(ARGV[1], User.current.api_key)
